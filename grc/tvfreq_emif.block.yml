id: tvfreq_emif
label: EM Smoother Frequency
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
-   id: segment
    label: Segment (samples)
    dtype: int
    default: '512'
-   id: iterations
    label: Most Iterations
    dtype: raw
    default: 'None'
    hide: ${ 'part' if iterations is None else 'none' }
-   id: tolerance
    label: Tolerance
    dtype: real
    default: '0.0001'
    hide: part
-   id: variant
    label: Variant
    dtype: enum
    default: robust
    options: [robust, paper]
    option_labels: [Robust, As published]
    hide: ${ 'part' if variant == 'robust' else 'none' }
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
-   label: coef
    dtype: ${ 'float' if out_coefficients else 'message' }
    multiplicity: ${ ((order or 2) * 2 if type == 'cf' else order or 4) if out_coefficients else 1 }
    hide: ${ not out_coefficients }

asserts:
- ${ samp_rate > 0 }
- ${ order is None or (1 if type == 'cf' else 2) <= order <= 32 }
- ${ 32 <= segment <= 16384 }
- ${ 8 * (order or 4) <= segment <= 2**20 // (order or 4)**2 }
- ${ iterations is None or 1 <= iterations <= 1000 }
- ${ 0 <= tolerance <= 1 }
- ${ decimation > 0 }

templates:
    imports: from gnuradio import tvfreq
    make: |-
        tvfreq.emif_${type}(
            samp_rate=${samp_rate},
            order=${order},
            segment=${segment},
            iterations=${iterations},
            tolerance=${tolerance},
            variant='${variant}',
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
    - set_segment(${segment})
    - set_iterations(${iterations})
    - set_tolerance(${tolerance})
    - set_center_freq(${center_freq})
    - set_follow_tags(${follow_tags})
    - set_decimation(${decimation})

documentation: |-
    Smooths a time-varying AR model, and learns by expectation-maximisation how fast it moves \
    (Khan). Use it for audio-rate and slower signals with several components, where a lag is \
    acceptable. It gives the strongest tone, and is the slowest of these blocks.

    Segment samples are smoothed together. EM stops after Most Iterations (None: 8), or when the \
    likelihood gains less than Tolerance. AR Order None is 2 for complex input and 4 for float.

    Complex input gives signed frequencies, and float input 0 to half the sample rate. The hz port \
    is in Hz. The Outputs tab adds the AR coefficients: a port each, or two (real, imaginary) for \
    complex input.

    The output lags by one segment. Tags stay on their samples; that many estimates at the end of \
    a finite stream never come out.

    cmd takes a (name . value) pair or a dictionary of parameters. Radio tags (rx_rate, rx_freq, \
    rx_time) are followed; behind a decimator, set Decimation Since Radio.

file_format: 1
