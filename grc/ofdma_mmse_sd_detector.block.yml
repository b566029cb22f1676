id: ofdma_mmse_sd_detector
label: MMSE-SD Detector
category: '[OFDMA]/Detectors'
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
  default: '5'
- id: soft_feedback
  label: Cancels
  dtype: bool
  default: 'True'
  options: ['True', 'False']
  option_labels: [Soft decisions, Hard decisions]
  hide: part
- id: tolerance
  label: Solver Tolerance
  dtype: real
  default: '0.03'
  hide: part
- id: offset_filter
  label: Offset Filter
  dtype: enum
  default: ekf
  options: [ekf, ukf, cdkf, hinf, none]
  option_labels: [EKF, UKF, CDKF, Extended H∞, None]
- id: cfo_variance
  label: First Variance (spacings²)
  category: Offset Filter
  dtype: real
  default: '0.001'
  hide: ${ 'part' if offset_filter != 'none' else 'all' }
- id: step_variance
  label: Step Variance (per sample)
  category: Offset Filter
  dtype: real
  default: '0'
  hide: ${ 'part' if offset_filter != 'none' else 'all' }
- id: noise_weight
  label: Noise Weight
  category: Offset Filter
  dtype: real
  default: '1'
  hide: ${ 'part' if offset_filter != 'none' else 'all' }
- id: hinf_level
  label: H∞ Level
  category: Offset Filter
  dtype: real
  default: '1000'
  hide: ${ 'part' if offset_filter == 'hinf' else 'all' }
- id: anchor_at_start
  label: Phase Holds At
  category: Offset Filter
  dtype: bool
  default: 'False'
  options: ['True', 'False']
  option_labels: ['The window''s start', 'The window''s centre']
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
  default: 'ofdma._companion.checker("mmse_sd_detector")'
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
    ofdma.mmse_sd_detector(
        ${link},
        iterations=${iterations},
        soft_feedback=${soft_feedback},
        tolerance=${tolerance},
        offset_filter="${offset_filter}",
        cfo_variance=${cfo_variance},
        step_variance=${step_variance},
        noise_weight=${noise_weight},
        hinf_level=${hinf_level},
        anchor_at_start=${anchor_at_start},
        threads=${threads},
    )
    self.${id}.set_report_every(${report_every})
  callbacks:
  - set_report_every(${report_every})

documentation: |-
  Decides the users one after another, best SINR first: an MMSE filter suppresses those still \
  undecided, and the rest are cancelled. From the decisions it refines every offset within each \
  symbol, and decides again. It needs no pilots.

  Iterations: rounds of detection and offset filtering, from 1 to 32.
  Solver Tolerance: the MMSE solve stops when its error is this share of the noise power.
  Offset Filter: starts at the tracker's offset with First Variance. Noise Weight scales the noise \
  that it assumes. An H∞ Level for which the filter need not exist is refused.

  points: each user's equalised points, in one frame of every Report Every.

file_format: 1
