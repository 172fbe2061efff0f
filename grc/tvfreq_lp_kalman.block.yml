id: tvfreq_lp_kalman
label: LP Kalman Frequencies
category: '[Frequency Tracking]'
flags: [python]

parameters:
-   id: type
    label: Input Type
    dtype: enum
    default: cf
    options: [cf, ff]
    option_labels: [Complex, Float]
    hide: part
-   id: samp_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: tones
    label: Tones
    dtype: int
    default: '1'
-   id: iterations
    label: Iterations
    dtype: int
    default: '5'
    hide: part
-   id: segment
    label: Segment (samples)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if segment is None else 'none' }
-   id: max_segment
    label: Longest Segment (samples)
    dtype: int
    default: '8192'
    hide: ${ 'part' if variant == 'robust' else 'all' }
-   id: variant
    label: Variant
    dtype: enum
    default: robust
    options: [robust, paper]
    option_labels: [Robust, As published]
    hide: ${ 'part' if variant == 'robust' else 'none' }
-   id: noise_window
    label: Noise Window (updates)
    category: Adaptation
    dtype: raw
    default: 'None'
    hide: part
-   id: noise_forgetting
    label: Noise Forgetting
    category: Adaptation
    dtype: real
    default: '0.95'
    hide: part
-   id: state_window
    label: State Window (updates)
    category: Adaptation
    dtype: raw
    default: 'None'
    hide: part
-   id: state_forgetting
    label: State Forgetting
    category: Adaptation
    dtype: real
    default: '0.95'
    hide: part
-   id: out_coefficients
    label: AR Coefficients
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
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
-   dtype: ${ 'complex' if type == 'cf' else 'float' }
-   domain: message
    id: cmd
    optional: true

outputs:
-   label: hz
    dtype: float
    multiplicity: ${ tones }
# A hidden stream port would keep its number, so an unticked one is a message port.
-   label: coef
    dtype: ${ 'float' if out_coefficients else 'message' }
    multiplicity: ${ 2 * tones if out_coefficients else 1 }
    hide: ${ not out_coefficients }

asserts:
- ${ samp_rate > 0 }
- ${ 1 <= tones <= 8 }
- ${ 1 <= iterations <= 20 }
- ${ segment is None or 2 * tones < segment <= (16384 if variant == 'robust' else 128) }
- ${ 3 <= max_segment <= 16384 }
- ${ noise_window is None or 1 <= noise_window <= 128 }
- ${ 0 <= noise_forgetting <= 1 }
- ${ state_window is None or 1 <= state_window <= 128 }
- ${ 0 <= state_forgetting <= 1 }
- ${ decimation > 0 }

templates:
    imports: from gnuradio import tvfreq
    make: |-
        tvfreq.lp_kalman_${type}(
            samp_rate=${samp_rate},
            tones=${tones},
            iterations=${iterations},
            segment=${segment},
            max_segment=${max_segment},
            variant='${variant}',
            noise_window=${noise_window},
            noise_forgetting=${noise_forgetting},
            state_window=${state_window},
            state_forgetting=${state_forgetting},
            center_freq=${center_freq},
            follow_tags=${follow_tags},
            decimation=${decimation},
            outputs=[
                'frequency',
        % if out_coefficients():
                'coefficients',
        % endif
            ],
        )
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_iterations(${iterations})
    - set_segment(${segment})
    - set_max_segment(${max_segment})
    - set_noise_window(${noise_window})
    - set_noise_forgetting(${noise_forgetting})
    - set_state_window(${state_window})
    - set_state_forgetting(${state_forgetting})
    - set_center_freq(${center_freq})
    - set_follow_tags(${follow_tags})
    - set_decimation(${decimation})

documentation: |-
    Follows 1 to 8 tones at once with a Kalman filter on their linear predictor (Zhang). Use it \
    for close tones or harmonics at a fair SNR, when you know how many there are. For weak or \
    crossing tones, try Frequency Tracker.

    Segment is the fewest samples in each set of equations; Longest Segment is the most, used for \
    close, low or weak tones. None means automatic.

    Complex input gives signed frequencies, and float input 0 to half the sample rate. There is an \
    hz port per tone, in Hz and in rising order. The Outputs tab adds the AR coefficients: a port \
    each, or two (real, imaginary) for complex input.

    The output lags by one segment (none as published). Tags stay on their samples; that many \
    estimates at the end of a finite stream never come out.

    cmd takes a (name . value) pair or a dictionary of parameters. Radio tags (rx_rate, rx_freq, \
    rx_time) are followed; behind a decimator, set Decimation Since Radio.

file_format: 1
