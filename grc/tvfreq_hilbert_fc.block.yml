id: tvfreq_hilbert_fc
label: Hilbert (Delay Declared)
category: '[Frequency Tracking]'
flags: [python]

parameters:
-   id: samp_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: min_freq
    label: Lowest Frequency (Hz)
    dtype: raw
    default: 'None'
    hide: none
-   id: center_freq
    label: Centre Frequency (Hz)
    category: Radio
    dtype: real
    default: '0'
    hide: ${ 'none' if center_freq else 'part' }
-   id: follow_tags
    label: Follow Radio Tags
    category: Radio
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: decimation
    label: Decimation Since Radio
    category: Radio
    dtype: real
    default: '1'
    hide: ${ 'part' if decimation == 1 else 'none' }

inputs:
-   dtype: float
-   domain: message
    id: cmd
    optional: true

outputs:
-   dtype: complex

asserts:
- ${ samp_rate > 0 }
- ${ min_freq is None or samp_rate * 1e-5 <= min_freq <= samp_rate * 0.2 }
- ${ decimation > 0 }

templates:
    imports: from gnuradio import tvfreq
    make: |-
        tvfreq.hilbert_fc(
            samp_rate=${samp_rate},
            min_freq=${min_freq},
            center_freq=${center_freq},
            follow_tags=${follow_tags},
            decimation=${decimation},
        )
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_min_freq(${min_freq})
    - set_center_freq(${center_freq})
    - set_follow_tags(${follow_tags})
    - set_decimation(${decimation})

documentation: |-
    Turns real samples into their analytic signal. Use it ahead of blocks that need complex input, \
    or to share one filter between several estimators.

    From Lowest Frequency (None: 1% of the sample rate) to as near half the sample rate, the image \
    is at least 60 dB down, and DC is removed.

    The output lags by 1.4 to 2 periods of Lowest Frequency. Tags stay on their samples; that many \
    samples at the end of a finite stream never come out.

    cmd takes a (name . value) pair or a dictionary of parameters. Radio tags (rx_rate, rx_freq, \
    rx_time) are followed; behind a decimator, set Decimation Since Radio.

file_format: 1
