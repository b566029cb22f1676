id: ofdma_skapf
label: SK-APF
category: '[OFDMA]/Trackers'
flags: [python, disable_bypass]

parameters:
- id: link
  label: Link
  dtype: raw
  default: ofdma_link_0
  hide: ${ 'part' if link else 'none' }
- id: particles
  label: Particles
  dtype: int
  default: '40'
- id: coupling
  label: Coupling
  dtype: enum
  default: decoupled
  options: [decoupled, schmidt]
  option_labels: [Decoupled, Schmidt]
- id: first_grid_points
  label: First Grid (points)
  dtype: int
  default: '101'
  hide: part
- id: grid_points
  label: Step Grid (points)
  dtype: int
  default: '11'
  hide: part
- id: grid_step
  label: Step Grid Spacing (deviations)
  dtype: real
  default: '0.6'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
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
  default: 'ofdma._companion.checker("skapf")'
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
    ofdma.skapf(
        ${link},
        particles=${particles},
        coupling="${coupling}",
        first_grid_points=${first_grid_points},
        grid_points=${grid_points},
        grid_step=${grid_step},
        seed=${seed},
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
  The Schmidt-Kalman approximate particle filter: it tracks each offset with particles, each of \
  which carries a Kalman estimate of the channel.

  Coupling: Schmidt is the paper's form, and is slow.
  First Grid: the first offsets are drawn from it. Step Grid: each particle's next offset is. Both \
  need an odd number of points. The spacing is in standard deviations of the offset's step, as the \
  link states it.
  Survivors and Cancellation Passes set the QRD-M search for the tracker's own decisions, and can \
  change while running.

  channel: each user's response, offsets, power and noise, in one frame of every Report Every.

file_format: 1
