id: ofdma_ml_tracker
label: ML Tracker
category: '[OFDMA]/Trackers'
flags: [python, disable_bypass]

parameters:
- id: link
  label: Link
  dtype: raw
  default: ofdma_link_0
  hide: ${ 'part' if link else 'none' }
- id: iterations
  label: Iterations
  dtype: int
  default: '20'
- id: grid_step
  label: Grid Step (spacings)
  dtype: real
  default: '0.001'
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
  default: 'ofdma._companion.checker("ml_tracker")'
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
    ofdma.ml_tracker(
        ${link},
        iterations=${iterations},
        grid_step=${grid_step},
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
  Finds all users' maximum-likelihood offsets and channels in the training, by EM on a grid of \
  offsets, then follows them on its own decisions. It needs no pilots.

  Iterations: of EM, from 1 to 1000.
  Grid Step: between the offsets tried, from 1e-5 to 0.1 carrier spacings.
  Survivors and Cancellation Passes set the QRD-M search for the tracker's own decisions, and can \
  change while running.

  channel: each user's response, offsets, power and noise, in one frame of every Report Every.

file_format: 1
