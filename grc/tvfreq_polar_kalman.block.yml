id: tvfreq_polar_kalman
label: Polar Kalman Frequency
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
-   id: bandwidth
    label: Bandwidth (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'none' if variant == 'robust' else 'all' }
-   id: order
    label: Phase Order
    dtype: int
    default: '2'
-   id: min_freq
    label: Lowest Frequency (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if type == 'ff' else 'all' }
-   id: variant
    label: Variant
    dtype: enum
    default: robust
    options: [robust, paper]
    option_labels: [Robust, As published]
    hide: ${ 'part' if variant == 'robust' else 'none' }
-   id: noise_variance
    label: Noise Variance
    dtype: real
    default: '0.01'
    hide: ${ 'part' if variant == 'paper' else 'all' }
-   id: amplitude_variance
    label: Amplitude Step Variance
    dtype: real
    default: '0.001799'
    hide: ${ 'part' if variant == 'paper' else 'all' }
-   id: start_frequency
    label: Start Frequency (Hz)
    dtype: real
    default: '0'
    hide: ${ 'part' if variant == 'paper' else 'all' }
-   id: start_std
    label: Start Deviation (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if variant == 'paper' else 'all' }
-   id: out_amplitude
    label: Amplitude
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_phase
    label: Phase (rad)
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_chirp_rate
    label: Chirp Rate (Hz/s)
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_std
    label: Std of Frequency (Hz)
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
# A hidden stream port would keep its number, so an unticked one is a message port.
-   label: amp
    dtype: ${ 'float' if out_amplitude else 'message' }
    hide: ${ not out_amplitude }
-   label: phase
    dtype: ${ 'float' if out_phase else 'message' }
    hide: ${ not out_phase }
-   label: chirp
    dtype: ${ 'float' if out_chirp_rate else 'message' }
    hide: ${ not out_chirp_rate }
-   label: std
    dtype: ${ 'float' if out_std else 'message' }
    hide: ${ not out_std }

asserts:
- ${ samp_rate > 0 }
- ${ bandwidth is None or samp_rate * 1e-7 <= bandwidth <= samp_rate / 4 }
- ${ 1 <= order <= 4 }
- ${ min_freq is None or samp_rate * 1e-5 <= min_freq <= samp_rate * 0.2 }
- ${ noise_variance > 0 }
- ${ amplitude_variance >= 0 }
- ${ abs(start_frequency) <= samp_rate / 2 }
- ${ start_std is None or 0 < start_std <= samp_rate }
- ${ decimation > 0 }

templates:
    imports: from gnuradio import tvfreq
    make: |-
        tvfreq.polar_kalman_${type}(
            samp_rate=${samp_rate},
            bandwidth=${bandwidth},
            order=${order},
            min_freq=${min_freq},
            variant='${variant}',
            noise_variance=${noise_variance},
            amplitude_variance=${amplitude_variance},
            start_frequency=${start_frequency},
            start_std=${start_std},
            center_freq=${center_freq},
            follow_tags=${follow_tags},
            decimation=${decimation},
            outputs=[
                'frequency',
        % if out_amplitude():
                'amplitude',
        % endif
        % if out_phase():
                'phase',
        % endif
        % if out_chirp_rate():
                'chirp_rate',
        % endif
        % if out_std():
                'std',
        % endif
            ],
        )
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_bandwidth(${bandwidth})
    - set_order(${order})
    - set_min_freq(${min_freq})
    - set_noise_variance(${noise_variance})
    - set_amplitude_variance(${amplitude_variance})
    - set_start_frequency(${start_frequency})
    - set_start_std(${start_std})
    - set_center_freq(${center_freq})
    - set_follow_tags(${follow_tags})
    - set_decimation(${decimation})

documentation: |-
    Follows one carrier with a Kalman filter whose phase is a polynomial in time (Gal). Use it for \
    one strong carrier or chirp when you know how fast it moves, and want a fixed response at the \
    highest speed. Otherwise try Frequency Tracker.

    Bandwidth is the fastest frequency modulation that is followed, 3 dB down (None: 1% of the \
    sample rate). Phase Order 1 fits a steady tone, 2 a linear chirp, 3 and 4 curved ones.

    Complex input gives signed frequencies, and float input 0 to half the sample rate. The hz port \
    is in Hz; the Outputs tab adds others.

    Complex input has no lag. Float input passes a Hilbert filter, designed from Lowest Frequency \
    (None: 1% of the sample rate). The output lags by that filter's delay. Tags stay on their \
    samples; that many estimates at the end of a finite stream never come out.

    cmd takes a (name . value) pair or a dictionary of parameters. Radio tags (rx_rate, rx_freq, \
    rx_time) are followed; behind a decimator, set Decimation Since Radio.

file_format: 1
