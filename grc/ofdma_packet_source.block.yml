id: ofdma_packet_source
label: Packet Source
category: '[OFDMA]/Users and Air'
flags: [python]

parameters:
- id: link
  label: Link
  dtype: raw
  default: ofdma_link_0
  hide: ${ 'part' if link else 'none' }
- id: user
  label: User
  dtype: int
  default: '0'
- id: count
  label: Packets
  dtype: int
  default: '0'
  options: ['0']
  option_labels: [No end]
  hide: ${ 'none' if count else 'part' }
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: packet_len_tag
  label: Packet Length Tag
  dtype: string
  default: packet_len
  hide: part
- id: check
  dtype: raw
  default: 'ofdma._companion.checker("packet_source")'
  hide: all
- id: settings
  dtype: ${ check(locals()) }
  hide: all

outputs:
- dtype: byte

templates:
  imports: from gnuradio import ofdma
  make: ofdma.packet_source(${link}, ${user}, ${count}, ${seed}, ${packet_len_tag})

documentation: |-
  Numbered text packets that fill one user's frames. A packet reads "user 1 packet 42 " and goes \
  on with seeded letters.

  Output: bytes, with each packet's length in a tag. Connect it to a User Transmitter of the same \
  user, which sets the pace.

file_format: 1
