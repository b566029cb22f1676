id: ofdma_parallel_sekf
label: Parallel SEKF
category: '[OFDMA]/Trackers'
flags: [python, disable_bypass]

parameters:
- id: link
  label: Link
  dtype: raw
  default: ofdma_link_0
  hide: ${ 'part' if link else 'none' }
- id: coupling
  label: Coupling
  dtype: enum
  default: decoupled
  options: [decoupled, schmidt, joint]
  option_labels: [Decoupled, Schmidt, Joint]
- id: semi_blind
  label: Learns From
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [Pilots and decisions, Pilots alone]
  hide: part
- id: smooth
  label: Smooth over the Frame
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: ['Yes', 'No']
  hide: part
- id: survivors
  label: Survivors (M)
  dtype: int
  default: '16'
  hide: part
- id: passes
  label: Cancellation Passes
  dtype: int
  default: '4'
  hide: part
- id: threads
  label: Threads
  dtype: int
  default: '1'
  hide: ${ 'part' if threads == 1 else 'none' }
- id: report_every
  label: Report Every (frames)
  dtype: int
  default: '1'
  hide: part
- id: check
  dtype: raw
  default: 'ofdma._companion.checker("parallel_sekf")'
  hide: all
- id: settings
  dtype: ${ check(locals()) }
  hide: all

inputs:
- domain: ofdma_grid
  id: grid
  dtype: complex
  vlen: ${ link.rx_antennas * link.frame_len if link else 1 }

outputs:
- domain: ofdma_channel_state
  id: state
  dtype: complex
  vlen: ${ link.rx_antennas * link.frame_len if link else 1 }
- domain: message
  id: channel
  optional: true

templates:
  imports: from gnuradio import ofdma
  make: |-
    ofdma.parallel_sekf(
        ${link},
        coupling="${coupling}",
        semi_blind=${semi_blind},
        smooth=${smooth},
        survivors=${survivors},
        passes=${passes},
        threads=${threads},
    )
    self.${id}.set_report_every(${report_every})
  callbacks:
  - set_survivors(${survivors})
  - set_passes(${passes})
  - set_report_every(${report_every})

documentation: |-
  The default tracker: a bank of extended Kalman filters follows every user's offset and channel. \
  It also measures noise, power and who is present.

  Coupling: how a user's filter allows for the others' errors. Decoupled counts them as noise, and \
  is the fastest. Schmidt carries cross-covariances, as in the paper. Joint is one filter for all.
  Survivors and Cancellation Passes set the QRD-M search for the tracker's own decisions, and can \
  change while running.

  channel: each user's response, offsets, power and noise, in one frame of every Report Every.

file_format: 1
