"""The attitude that a product's clocks were made with, read from the wind-up in them.

A wrong yaw winds up every station's phase alike, so the estimated clock absorbs it. With T the
true yaw, P the producer's, and f1 and f2 the carriers of the ionosphere-free combination,

    estimated clock = true clock + (T - P) / (2 pi (f1 + f2))        seconds.

The model stands for T, and each candidate in turn for P. The numbers below are the steps of
"Method" in docs/clocks.md.

    products      the clocks of each product, from SP3 or RINEX clock files
    series        1. their changes from epoch to epoch, without the reference clock
    turns         2. the model's turns, and the shape that each candidate leaves in a clock
    windows       2 and 3. the fit of a shape around one turn, and its error
    readings      5. what one turn shows: jumps, whole cycles, and the share of each candidate
    evidence      4. the tests on several turns together
    verdicts      4. a label for each block and period, and where it holds
    plans         what to do with each turn, and the configuration that matches the clocks
    survey        runs all of the above
    corrections   what to take out of each satellite's clock
    conversion    the converted files
    advice, tables, attitude      the results in words, in rows and for Python
"""
