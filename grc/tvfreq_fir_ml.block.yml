id: tvfreq_fir_ml
label: FIR ML Frequency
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
-   id: window
    label: Window (samples)
    dtype: int
    default: '64'
-   id: order
    label: AR Order
    dtype: raw
    default: 'None'
    hide: ${ 'part' if order is None else 'none' }
-   id: variant
    label: Variant
    dtype: enum
    default: robust
    options: [robust, paper]
    option_labels: [Robust, As published]
    hide: ${ 'part' if variant == 'robust' else 'none' }
-   id: form
    label: Form
    dtype: enum
    default: recursive
    options: [recursive, batch]
    option_labels: [Recursive, Batch]
    hide: part
-   id: transition
    label: Transition Matrix
    dtype: raw
    default: 'None'
    hide: ${ 'part' if transition is None else 'none' }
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
    multiplicity: ${ ((order or 1) * 2 if type == 'cf' else order or 2) if out_coefficients else 1 }
    hide: ${ not out_coefficients }

asserts:
- ${ samp_rate > 0 }
- ${ 2 <= window <= 2**20 }
- ${ order is None or (1 if type == 'cf' else 2) <= order <= 16 }
- ${ window >= (order or 1 + (type == 'ff')) + (type == 'ff' and variant == 'robust') }
- ${ window * ((order or 1 + (type == 'ff')) + 1)**2 <= (10**7 if form == 'recursive' else 2**16) }
- ${ decimation > 0 }

templates:
    imports: from gnuradio import tvfreq
    make: |-
        tvfreq.fir_ml_${type}(
            samp_rate=${samp_rate},
            window=${window},
            order=${order},
            variant='${variant}',
            form='${form}',
            transition=${transition},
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
    - set_window(${window})
    - set_transition(${transition})
    - set_center_freq(${center_freq})
    - set_follow_tags(${follow_tags})
    - set_decimation(${decimation})

documentation: |-
    Fits an AR model to the last Window samples and forgets all before them (Kim). Use it for FSK \
    and hops at a good SNR, where the estimate must be right a known time after each jump.

    A longer Window gives less noise and a slower answer. AR Order None is 1 for complex input and \
    2 for float. Transition Matrix None is the identity.

    Complex input gives signed frequencies, and float input 0 to half the sample rate. The hz port \
    is in Hz. The Outputs tab adds the AR coefficients: a port each, or two (real, imaginary) for \
    complex input.

    The output lags by about half the window. Tags stay on their samples; that many estimates at \
    the end of a finite stream never come out.

    cmd takes a (name . value) pair or a dictionary of parameters. Radio tags (rx_rate, rx_freq, \
    rx_time) are followed; behind a decimator, set Decimation Since Radio.

file_format: 1
