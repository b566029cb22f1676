import pmt
from gnuradio import gr, ofdma


def test_a_user_that_leaves_does_not_stop_the_other():
    link = ofdma.Link.load("radio")
    top, sink = gr.top_block(), ofdma.packet_sink()
    source = ofdma.packet_source(link, 0, count=8)
    staying = ofdma.user_transmitter(link, 0, packet_len_tag="packet_len", gap=50)
    leaving = ofdma.user_transmitter(link, 1, gap=50, continuous=True)
    for size in (1, 2, 3):
        leaving._post(pmt.intern("packets"), pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(size, 0)))
    channel = ofdma.uplink_channel(link, ofdma.Air(scenario="radio", esn0_db=30), seed=1)
    receiver = ofdma.uplink_receiver(link)
    top.connect(source, staying)
    for antenna in range(2):
        top.connect((staying, antenna), (channel, antenna))
        top.connect((leaving, antenna), (channel, 2 + antenna))
        top.connect((channel, antenna), (receiver, antenna))
    top.msg_connect(receiver, "packets", sink, "packets")
    top.run()
    heard = {(packet["frame"], packet["user"]): packet["payload"] for packet in sink.take()}
    sent = {(frame, 0): source.payload(frame) for frame in range(8)}
    assert heard == sent | {(frame, 1): bytes(frame + 1) for frame in range(3)}
