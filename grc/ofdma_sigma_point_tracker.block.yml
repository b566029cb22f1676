id: ofdma_sigma_point_tracker
label: Sigma-Point
category: '[OFDMA]/Trackers'
flags: [python, disable_bypass]

parameters:
- id: link
  label: Link
  dtype: raw
  default: ofdma_link_0
  hide: ${ 'part' if link else 'none' }
- id: filter
  label: Filter
  dtype: enum
  default: ukf
  options: [ukf, cdkf, ekf]
  option_labels: [UKF, CDKF, EKF]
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
  default: 'ofdma._companion.checker("sigma_point_tracker")'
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
    ofdma.sigma_point_tracker(
        ${link},
        filter="${filter}",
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
  Tracks all users' offsets and channels jointly, sample by sample: first on the training, then on \
  its own decisions. It needs no pilots, and is slow on large links.

  Filter: how the offsets' uncertainty is carried: by the unscented transform, by central \
  differences, or by the Jacobian.
  Survivors and Cancellation Passes set the QRD-M search for the tracker's own decisions, and can \
  change while running.

  channel: each user's response, offsets, power and noise, in one frame of every Report Every.

file_format: 1
