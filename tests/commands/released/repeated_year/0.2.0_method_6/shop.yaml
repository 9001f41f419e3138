# Water values at the end of week 1 (2027-10-11 00:00), by hydrovalue's method 6.
# x: where each segment starts, in Mm3. y: its marginal value in EUR/Mm3, from the concave envelope.
# Values are averaged over the price and wetness states, as expected at the start.
model:
  reservoir:
    lake:
      water_value_input:
      - ref: 0
        x:
        - 0.0
        - 4.0
        - 8.0
        - 12.0
        - 16.0
        - 20.0
        - 24.0
        - 28.0
        - 32.0
        - 36.0
        - 40.0
        - 44.0
        - 48.0
        - 52.0
        - 56.0
        - 60.0
        - 64.0
        - 68.0
        - 72.0
        - 76.0
        y:
        - 140243.4504
        - 140201.6531
        - 139630.9653
        - 137059.7691
        - 131968.0653
        - 126302.1828
        - 122532.7077
        - 122519.3466
        - 121977.3663
        - 119891.0521
        - 118846.1337
        - 118762.0327
        - 118756.957
        - 118744.3287
        - 118438.7054
        - 116776.6977
        - 115287.0685
        - 114162.864
        - 114050.0651
        - 108806.6776
