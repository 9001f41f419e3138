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
        - 299313.5409
        - 283920.8051
        - 270234.8936
        - 260245.3885
        - 251568.2595
        - 241078.3828
        - 230779.9877
        - 221608.4347
        - 213234.2445
        - 205571.3998
        - 201614.4786
        - 200348.0378
        - 200014.4256
        - 200000.3435
        - 199999.9933
        - 199999.9687
        - 199999.9686
        - 199999.9685
        - 199999.9684
        - 199999.9645
