id: tvfreq_csv_sink_f
label: Track CSV Sink
category: '[Frequency Tracking]'
flags: [python]

parameters:
-   id: samp_rate
    label: Sample Rate (Hz)
    dtype: real
    default: samp_rate
-   id: filename
    label: File
    dtype: file_save
    default: track.csv
-   id: row_rate
    label: Row Rate (Hz)
    dtype: real
    default: '10'
-   id: tones
    label: Tones
    dtype: int
    default: '1'
    hide: ${ 'part' if tones == 1 else 'none' }
-   id: delay
    label: Estimator Delay (samples)
    dtype: int
    default: '0'
    hide: ${ 'none' if delay else 'part' }
-   id: log_locked
    label: Locked (0 or 1)
    category: Columns
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: log_std
    label: Std of Frequency (Hz)
    category: Columns
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: log_snr_db
    label: SNR (dB)
    category: Columns
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: log_amplitude
    label: Amplitude
    category: Columns
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: log_phase
    label: Phase (rad)
    category: Columns
    dtype: bool
    default: 'False'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   id: log_chirp_rate
    label: Chirp Rate (Hz/s)
    category: Columns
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
-   label: hz
    dtype: float
    multiplicity: ${ tones }
# A hidden stream port would keep its number, so an unticked one is a message port.
-   label: lock
    dtype: ${ 'float' if log_locked else 'message' }
    multiplicity: ${ tones if log_locked else 1 }
    hide: ${ not log_locked }
-   label: std
    dtype: ${ 'float' if log_std else 'message' }
    multiplicity: ${ tones if log_std else 1 }
    hide: ${ not log_std }
-   label: snr
    dtype: ${ 'float' if log_snr_db else 'message' }
    multiplicity: ${ tones if log_snr_db else 1 }
    hide: ${ not log_snr_db }
-   label: amp
    dtype: ${ 'float' if log_amplitude else 'message' }
    multiplicity: ${ tones if log_amplitude else 1 }
    hide: ${ not log_amplitude }
-   label: phase
    dtype: ${ 'float' if log_phase else 'message' }
    multiplicity: ${ tones if log_phase else 1 }
    hide: ${ not log_phase }
-   label: chirp
    dtype: ${ 'float' if log_chirp_rate else 'message' }
    multiplicity: ${ tones if log_chirp_rate else 1 }
    hide: ${ not log_chirp_rate }
-   domain: message
    id: cmd
    optional: true

asserts:
- ${ samp_rate > 0 }
- ${ len(filename) > 0 }
- ${ row_rate > 0 }
- ${ 1 <= tones <= 8 }
- ${ 0 <= delay <= 2**48 }
- ${ decimation > 0 }

templates:
    imports: from gnuradio import tvfreq
    make: |-
        tvfreq.csv_sink_f(
            samp_rate=${samp_rate},
            filename=${filename},
            row_rate=${row_rate},
            tones=${tones},
            delay=${delay},
            center_freq=${center_freq},
            follow_tags=${follow_tags},
            decimation=${decimation},
            outputs=[
                'frequency',
        % if log_locked():
                'locked',
        % endif
        % if log_std():
                'std',
        % endif
        % if log_snr_db():
                'snr_db',
        % endif
        % if log_amplitude():
                'amplitude',
        % endif
        % if log_phase():
                'phase',
        % endif
        % if log_chirp_rate():
                'chirp_rate',
        % endif
            ],
        )
    callbacks:
    - set_samp_rate(${samp_rate})
    - set_row_rate(${row_rate})
    - set_center_freq(${center_freq})
    - set_follow_tags(${follow_tags})
    - set_decimation(${decimation})

documentation: |-
    Logs an estimator's outputs to a CSV file, which it replaces. Use it to keep a track of hours \
    or weeks. Set Tones and the Columns tab as the estimator's Tones and Outputs.

    Each row is the mean over 1 / Row Rate seconds. The columns are time_s and frequency_hz, those \
    ticked, then absolute_frequency_hz (with the centre added) and radio_time_s (from rx_time \
    tags). Estimator Delay is taken off time_s.

    Rows are written as they are complete, so the file is whole after Ctrl-C. A full disk is \
    logged, and ends the run.

    cmd takes a (name . value) pair or a dictionary of parameters. Radio tags (rx_rate, rx_freq, \
    rx_time) are followed; behind a decimator, set Decimation Since Radio.

file_format: 1
