id: ofdma_cp_removal_fft
label: CP Removal + FFT
category: '[OFDMA]/Receiver Stages'
flags: [python, disable_bypass]

parameters:
- id: link
  label: Link
  dtype: raw
  default: ofdma_link_0
  hide: ${ 'part' if link else 'none' }
- id: check
  dtype: raw
  default: 'ofdma._companion.checker("cp_removal_fft")'
  hide: all
- id: settings
  dtype: ${ check(locals()) }
  hide: all

inputs:
- domain: ofdma_frames
  id: frames
  dtype: complex
  vlen: ${ link.rx_antennas * link.frame_len if link else 1 }

outputs:
- domain: ofdma_grid
  id: grid
  dtype: complex
  vlen: ${ link.rx_antennas * link.frame_len if link else 1 }

templates:
  imports: from gnuradio import ofdma
  make: ofdma.cp_removal_fft(${link})

documentation: |-
  Drops each symbol's cyclic prefix and takes the FFT.

  frames: from Frame Sync.
  grid: a resource grid for each frame. Connect it to both the tracker and the detector.

file_format: 1
