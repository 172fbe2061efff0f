id: tvfreq_vfm_kalman
label: VFM Kalman Frequency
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
-   id: order
    label: AR Order
    dtype: raw
    default: 'None'
    hide: ${ 'part' if order is None else 'none' }
-   id: forgetting
    label: Fixed Forgetting
    dtype: raw
    default: 'None'
    hide: ${ 'part' if forgetting is None else 'none' }
-   id: memory
    label: Memory (samples)
    dtype: real
    default: '64'
    hide: ${ 'none' if variant == 'robust' and forgetting is None else 'all' }
-   id: min_forgetting
    label: Least Forgetting
    dtype: raw
    default: 'None'
    hide: part
-   id: variant
    label: Variant
    dtype: enum
    default: robust
    options: [robust, paper]
    option_labels: [Robust, As published]
    hide: ${ 'part' if variant == 'robust' else 'none' }
-   id: error_budget
    label: Error Budget J1
    dtype: real
    default: '0.01'
    hide: ${ 'part' if variant == 'paper' else 'all' }
-   id: noise_variance
    label: Noise Variance R
    dtype: real
    default: '1'
    hide: ${ 'part' if variant == 'paper' else 'all' }
-   id: start_variance
    label: Start Variance
    dtype: real
    default: '100'
    hide: ${ 'part' if variant == 'paper' else 'all' }
-   id: transition
    label: Transition Matrix
    dtype: raw
    default: 'None'
    hide: ${ 'part' if variant == 'paper' else 'all' }
-   id: out_forgetting
    label: Forgetting Factor
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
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
# A hidden stream port would keep its number, so an unticked one is a message port.
-   label: forget
    dtype: ${ 'float' if out_forgetting else 'message' }
    hide: ${ not out_forgetting }
-   label: coef
    dtype: ${ 'float' if out_coefficients else 'message' }
    multiplicity: ${ ((order or 1) * 2 if type == 'cf' else order or 2) if out_coefficients else 1 }
    hide: ${ not out_coefficients }

asserts:
- ${ samp_rate > 0 }
- ${ order is None or (1 if type == 'cf' else 2) <= order <= 16 }
- ${ forgetting is None or 0.01 <= forgetting <= 1 }
- ${ 4 <= memory <= 1e9 }
- ${ min_forgetting is None or 0.01 <= min_forgetting <= 1 }
- ${ error_budget > 0 }
- ${ noise_variance > 0 }
- ${ start_variance > 0 }
- ${ decimation > 0 }

templates:
    imports: from gnuradio import tvfreq
    make: |-
        tvfreq.vfm_kalman_${type}(
            samp_rate=${samp_rate},
            order=${order},
            forgetting=${forgetting},
            memory=${memory},
            min_forgetting=${min_forgetting},
            variant='${variant}',
            error_budget=${error_budget},
            noise_variance=${noise_variance},
            start_variance=${start_variance},
            transition=${transition},
            center_freq=${center_freq},
            follow_tags=${follow_tags},
            decimation=${decimation},
            outputs=[
                'frequency',
        % if out_forgetting():
                'forgetting',
        % endif
        % if out_coefficients():
                'coefficients',
        % endif
            ],
        )
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_forgetting(${forgetting})
    - set_memory(${memory})
    - set_min_forgetting(${min_forgetting})
    - set_error_budget(${error_budget})
    - set_noise_variance(${noise_variance})
    - set_start_variance(${start_variance})
    - set_transition(${transition})
    - set_center_freq(${center_freq})
    - set_follow_tags(${follow_tags})
    - set_decimation(${decimation})

documentation: |-
    Follows an AR model with a memory that shortens when the signal changes (Lee). Use it for a \
    strong signal that is steady between sudden jumps.

    Memory is how many samples it remembers of a steady signal. A Fixed Forgetting factor, from \
    0.01 to 1, makes it recursive least squares; None lets the factor vary, down to Least \
    Forgetting. AR Order None is 1 for complex input and 2 for float.

    Complex input gives signed frequencies, and float input 0 to half the sample rate. The hz port \
    is in Hz, with no lag. The Outputs tab adds the forgetting factor and the AR coefficients: a \
    port each, or two (real, imaginary) for complex input.

    cmd takes a (name . value) pair or a dictionary of parameters. Radio tags (rx_rate, rx_freq, \
    rx_time) are followed; behind a decimator, set Decimation Since Radio.

file_format: 1
