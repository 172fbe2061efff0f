id: tvfreq_doppler_correct_cc
label: Doppler Corrector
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
    default: 'True'
    options: ['True', 'False']
    option_labels: [Centre of the signal, Instantaneous frequency]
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
-   dtype: complex
-   domain: message
    id: cmd
    optional: true

outputs:
-   dtype: complex
-   domain: message
    id: report
    optional: true
-   domain: message
    id: freq
    optional: true

asserts:
- ${ samp_rate > 0 }
- ${ max_freq is None or max_freq > -samp_rate / 2 }
- ${ min_freq is None or max_freq is None or min_freq < max_freq }
- ${ min_freq is None or min_freq < samp_rate / 2 }
- ${ near is None or abs(near) <= samp_rate / 2 }
- ${ min_bandwidth is None or 0 < min_bandwidth <= samp_rate / 10 }
- ${ max_bandwidth is None or max_bandwidth > 0 }
- ${ min_bandwidth is None or max_bandwidth is None or min_bandwidth <= max_bandwidth }
- ${ 0 <= look_ahead <= 2**18 }
- ${ report_rate >= 0 }
- ${ deadband is None or deadband >= 0 }
- ${ decimation > 0 }

templates:
    imports: from gnuradio import tvfreq
    make: |-
        tvfreq.doppler_correct_cc(
            samp_rate=${samp_rate},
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
        )
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_near(${near})
    - configure(min_bandwidth=${min_bandwidth}, max_bandwidth=${max_bandwidth})
    - set_report_rate(${report_rate})
    - set_deadband(${deadband})
    - set_center_freq(${center_freq})
    - set_follow_tags(${follow_tags})
    - set_decimation(${decimation})
    - configure(min_freq=${min_freq}, max_freq=${max_freq})

documentation: |-
    Shifts the carrier that it tracks to 0 Hz, with continuous phase. Use it ahead of a \
    demodulator, to remove Doppler or drift with no orbit data.

    It searches, and stays, between Lowest and Highest Frequency, which are offsets from the \
    centre (None: the whole band). Set Carrier for BPSK or QPSK.

    Look-ahead smooths the correction, and the output lags by that many samples. Tags stay on \
    their samples; that many samples at the end of a finite stream never come out.

    report sends a dictionary, Report Rate times a second of signal: time, frequency (absolute, in \
    Hz), offset, chirp_rate, std, snr_db, locked, tone and sample. The tags lock and loss mark \
    where a carrier is found and lost.

    freq retunes what Freq Port Steers names, whenever the carrier has moved by more than Deadband \
    (None: 0.1% of the sample rate). Give Centre Frequency if the source sends no rx_freq tags.

    cmd takes a (name . value) pair or a dictionary of parameters. Radio tags (rx_rate, rx_freq, \
    rx_time) are followed; behind a decimator, set Decimation Since Radio.

file_format: 1
