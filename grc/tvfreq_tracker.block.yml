id: tvfreq_tracker
label: Frequency Tracker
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
    hide: ${ 'part' if tones == 1 else 'none' }
-   id: min_freq
    label: Lowest Frequency (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if min_freq is None else 'none' }
-   id: max_freq
    label: Highest Frequency (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if max_freq is None else 'none' }
-   id: near
    label: Signal Near (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if near is None else 'none' }
-   id: modulated
    label: Follow
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Instantaneous frequency, Centre of the signal]
-   id: min_bandwidth
    label: Least Bandwidth (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if min_bandwidth is None else 'none' }
-   id: max_bandwidth
    label: Greatest Bandwidth (Hz)
    dtype: raw
    default: 'None'
    hide: ${ 'part' if max_bandwidth is None else 'none' }
-   id: psk_order
    label: Carrier
    dtype: enum
    default: '1'
    options: ['1', '2', '4']
    option_labels: [Present, Suppressed (BPSK), Suppressed (QPSK)]
    hide: ${ 'part' if psk_order == '1' else 'none' }
-   id: look_ahead
    label: Look-ahead (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if look_ahead else 'part' }
-   id: out_frequency
    label: Frequency (Hz)
    category: Outputs
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: out_locked
    label: Locked (0 or 1)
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
-   id: out_snr_db
    label: SNR (dB)
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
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
-   id: out_bandwidth
    label: Bandwidth (Hz)
    category: Outputs
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: report_rate
    label: Report Rate (Hz)
    category: Messages
    dtype: real
    default: '10'
    hide: part
-   id: steer
    label: Freq Port Steers
    category: Messages
    dtype: enum
    default: filter
    options: [filter, radio, display]
    option_labels: [Xlating filter (offset), Radio source (absolute), QT GUI sink (absolute)]
    hide: part
-   id: deadband
    label: Deadband (Hz)
    category: Messages
    dtype: raw
    default: 'None'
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
# A hidden stream port would keep its number, so an unticked one is a message port.
-   label: hz
    dtype: ${ 'float' if out_frequency else 'message' }
    multiplicity: ${ tones if out_frequency else 1 }
    hide: ${ not out_frequency }
-   label: lock
    dtype: ${ 'float' if out_locked else 'message' }
    multiplicity: ${ tones if out_locked else 1 }
    hide: ${ not out_locked }
-   label: std
    dtype: ${ 'float' if out_std else 'message' }
    multiplicity: ${ tones if out_std else 1 }
    hide: ${ not out_std }
-   label: snr
    dtype: ${ 'float' if out_snr_db else 'message' }
    multiplicity: ${ tones if out_snr_db else 1 }
    hide: ${ not out_snr_db }
-   label: amp
    dtype: ${ 'float' if out_amplitude else 'message' }
    multiplicity: ${ tones if out_amplitude else 1 }
    hide: ${ not out_amplitude }
-   label: phase
    dtype: ${ 'float' if out_phase else 'message' }
    multiplicity: ${ tones if out_phase else 1 }
    hide: ${ not out_phase }
-   label: chirp
    dtype: ${ 'float' if out_chirp_rate else 'message' }
    multiplicity: ${ tones if out_chirp_rate else 1 }
    hide: ${ not out_chirp_rate }
-   label: bw
    dtype: ${ 'float' if out_bandwidth else 'message' }
    multiplicity: ${ tones if out_bandwidth else 1 }
    hide: ${ not out_bandwidth }
-   domain: message
    id: report
    optional: true
-   domain: message
    id: freq
    optional: true

asserts:
- ${ samp_rate > 0 }
- ${ 1 <= tones <= 8 }
- ${ tones == 1 or psk_order == '1' }
- ${ max_freq is None or max_freq > (0 if type == 'ff' else -samp_rate / 2) }
- ${ min_freq is None or max_freq is None or min_freq < max_freq }
- ${ min_freq is None or min_freq < samp_rate / 2 }
- ${ near is None or abs(near) <= samp_rate / 2 }
- ${ min_bandwidth is None or 0 < min_bandwidth <= samp_rate / 10 }
- ${ max_bandwidth is None or max_bandwidth > 0 }
- ${ min_bandwidth is None or max_bandwidth is None or min_bandwidth <= max_bandwidth }
- ${ tones == 1 or modulated == 'False' }
- ${ 0 <= look_ahead <= 2**18 }
- ${ report_rate >= 0 }
- ${ deadband is None or deadband >= 0 }
- ${ decimation > 0 }

templates:
    imports: from gnuradio import tvfreq
    make: |-
        tvfreq.tracker_${type}(
            samp_rate=${samp_rate},
            tones=${tones},
            min_freq=${min_freq},
            max_freq=${max_freq},
            near=${near},
            modulated=${modulated},
            min_bandwidth=${min_bandwidth},
            max_bandwidth=${max_bandwidth},
            psk_order=${psk_order},
            look_ahead=${look_ahead},
            report_rate=${report_rate},
            steer='${steer}',
            deadband=${deadband},
            center_freq=${center_freq},
            follow_tags=${follow_tags},
            decimation=${decimation},
            outputs=[
        % if out_frequency():
                'frequency',
        % endif
        % if out_locked():
                'locked',
        % endif
        % if out_std():
                'std',
        % endif
        % if out_snr_db():
                'snr_db',
        % endif
        % if out_amplitude():
                'amplitude',
        % endif
        % if out_phase():
                'phase',
        % endif
        % if out_chirp_rate():
                'chirp_rate',
        % endif
        % if out_bandwidth():
                'bandwidth',
        % endif
            ],
        )
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_look_ahead(${look_ahead})
    - set_near(${near})
    - configure(min_bandwidth=${min_bandwidth}, max_bandwidth=${max_bandwidth})
    - set_report_rate(${report_rate})
    - set_deadband(${deadband})
    - set_center_freq(${center_freq})
    - set_follow_tags(${follow_tags})
    - set_decimation(${decimation})
    - configure(min_freq=${min_freq}, max_freq=${max_freq})

documentation: |-
    Finds a carrier by itself and follows it, choosing its own bandwidth. Try it first: it suits \
    Doppler, drift, chirps, hops, and weak, fading or keyed signals, and needs only the sample \
    rate.

    It searches, and stays, between Lowest and Highest Frequency, which are offsets from the \
    centre (None: the whole band). Each of up to 8 Tones keeps its port when they cross.

    Complex input gives signed frequencies, and float input 0 to half the sample rate. The hz port \
    is in Hz. The Outputs tab adds ports, one per tone, or removes them all where messages are \
    enough.

    Look-ahead smooths. The output lags by Look-ahead, plus a Hilbert filter's delay for float \
    input. Tags stay on their samples; that many estimates at the end of a finite stream never \
    come out.

    report sends a dictionary, Report Rate times a second of signal: time, frequency (absolute, in \
    Hz), offset, chirp_rate, std, snr_db, locked, tone and sample. The tags lock and loss mark \
    where a carrier is found and lost.

    freq retunes what Freq Port Steers names, whenever the carrier has moved by more than Deadband \
    (None: 0.1% of the sample rate). Give Centre Frequency if the source sends no rx_freq tags.

    cmd takes a (name . value) pair or a dictionary of parameters. Radio tags (rx_rate, rx_freq, \
    rx_time) are followed; behind a decimator, set Decimation Since Radio.

file_format: 1
