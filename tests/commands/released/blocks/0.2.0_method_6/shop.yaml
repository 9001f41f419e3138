# Water values at the end of week 1 (2027-05-10 00:00), by hydrovalue's method 6.
# x: where each segment starts, in Mm3. y: its marginal value in EUR/Mm3, from the concave envelope.
# Values are averaged over the price and wetness states, as expected at the start.
model:
  reservoir:
    upper:
      water_value_input:
      - ref: 0
        x:
        - 0.0
        - 0.2
        - 0.4
        - 0.6
        - 0.8
        - 1.0
        - 1.2
        - 1.4
        - 1.6
        - 1.8
        - 2.0
        - 2.2
        - 2.4
        - 2.6
        - 2.8
        - 3.0
        - 3.2
        - 3.4
        - 3.6
        - 3.8
        y:
        - 71875.5336
        - 71286.1402
        - 69763.4397
        - 68983.7218
        - 68541.9385
        - 68091.2057
        - 67344.4644
        - 67004.9944
        - 66380.8225
        - 65961.7859
        - 65477.5322
        - 65033.563
        - 64562.2946
        - 64112.5779
        - 63658.892
        - 62869.3215
        - 59941.6574
        - 52700.7294
        - 48995.1065
        - 44389.3267
