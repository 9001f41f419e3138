# Water values at the end of week 1 (2027-03-08 00:00), by hydrovalue's method 5.
# x: where each segment starts, in Mm3. y: its marginal value in EUR/Mm3, from the concave envelope.
# Values are averaged over the price and wetness states, as expected at the start.
model:
  reservoir:
    lake:
      water_value_input:
      - ref: 0
        x:
        - 0.0
        - 1.5
        - 3.0
        - 4.5
        - 6.0
        - 7.5
        - 9.0
        - 10.5
        - 12.0
        - 13.5
        - 15.0
        - 16.5
        - 18.0
        - 19.5
        - 21.0
        - 22.5
        - 24.0
        - 25.5
        - 27.0
        - 28.5
        y:
        - 290900.9929
        - 279168.7843
        - 266261.3122
        - 257551.4496
        - 248673.9183
        - 239894.1373
        - 229123.7494
        - 221397.6264
        - 214288.76
        - 206568.8834
        - 203039.471
        - 201148.4052
        - 200168.3389
        - 200018.2734
        - 200000.3585
        - 199999.1772
        - 199999.1425
        - 199998.9396
        - 199997.4766
        - 199992.9619
