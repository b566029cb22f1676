id: ofdma_qrdm_detector
label: QRD-M Detector
category: '[OFDMA]/Detectors'
flags: [python, disable_bypass]

parameters:
- id: link
  label: Link
  dtype: raw
  default: ofdma_link_0
  hide: ${ 'part' if link else 'none' }
- id: survivors
  label: Survivors (M)
  dtype: int
  default: '16'
  hide: none
- id: passes
  label: Cancellation Passes
  dtype: int
  default: '4'
  hide: none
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
  default: 'ofdma._companion.checker("qrdm_detector")'
  hide: all
- id: settings
  dtype: ${ check(locals()) }
  hide: all

inputs:
- domain: ofdma_grid
  id: grid
  dtype: complex
  vlen: ${ link.rx_antennas * link.frame_len if link else 1 }
- domain: ofdma_channel_state
  id: state
  dtype: complex
  vlen: ${ link.rx_antennas * link.frame_len if link else 1 }

outputs:
- domain: ofdma_soft_bits
  id: bits
  dtype: float
  vlen: ${ link.rx_antennas * link.frame_len if link else 1 }
- domain: message
  id: points
  optional: true

templates:
  imports: from gnuradio import ofdma
  make: |-
    ofdma.qrdm_detector(
        ${link},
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
  The default detector: decides each user's bits by a QRD-M tree search, with the other users \
  rebuilt and cancelled.

  Survivors: the paths kept at each level of the tree, from 1 to 4096.
  Cancellation Passes: the most rounds of search and cancellation, up to 16. 0 turns cancellation \
  off.
  Both can change while running.

  points: each user's equalised points, in one frame of every Report Every.

file_format: 1
