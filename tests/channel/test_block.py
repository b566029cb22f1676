import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, ofdma
from gnuradio.ofdma import Air, Link, kernels

LINK = Link.load("radio").replace(data_symbols=6, coding="none")
AIR = Air(scenario="radio")


def run(channel, sent, starts, most=None):
    """`starts` has a list for each user. Returns the samples and the `truth` messages."""
    graph = gr.top_block()
    key = pmt.intern("frame_start")
    for port, samples in enumerate(sent):
        tags = [gr.python_to_tag((at, key, pmt.PMT_T, pmt.PMT_F)) for at in starts[port // 2]]
        graph.connect(blocks.vector_source_c(samples, tags=tags), (channel, port))
    sinks = [blocks.vector_sink_c() for _ in range(LINK.rx_antennas)]
    for port, sink in enumerate(sinks):
        graph.connect((channel, port), sink)
    store = blocks.message_debug()
    graph.msg_connect(channel, "truth", store, "store")
    if most:
        channel.set_max_noutput_items(most)
    graph.run()
    messages = [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]
    return np.array([sink.data() for sink in sinks], np.complex64), messages


def frame_of(user):
    bits = np.random.default_rng(user).integers(2, size=LINK.users[user].bits_per_frame)
    return 0.2 * kernels.modulate(LINK, user, bits)


@pytest.mark.parametrize("most", [None, 37])
def test_the_block_is_the_kernel_and_sends_its_tail(most):
    sent = np.tile(np.concatenate([frame_of(0), frame_of(1)]), 3)
    starts = [0, LINK.frame_len, 2 * LINK.frame_len]
    block = ofdma.uplink_channel(LINK, AIR, seed=3)
    samples, messages = run(block, sent, [starts, starts], most)

    kernel = kernels.Channel(LINK, AIR, seed=3, truth=True)
    assert block.latency() == kernel.latency()
    padded = np.pad(sent, ((0, 0), (0, kernel.memory())))
    np.testing.assert_array_equal(samples, kernel.process(padded, starts))
    truths = {(truth["sample"], truth["user"]): truth for truth in kernel.take_truth()}
    assert sorted((message["sample"], message["user"]) for message in messages) == sorted(truths)
    for message in messages:
        for key, value in message.items():
            np.testing.assert_array_equal(
                value, np.ravel(truths[message["sample"], message["user"]][key])
            )


def test_users_keep_their_own_time_and_settings():
    sent = np.concatenate([np.pad(frame_of(k), ((0, 0), (50 * k, 50 - 50 * k))) for k in (0, 1)])
    block = ofdma.uplink_channel(LINK, Air(fading="none"))
    block.set_cfo(1, 0.25)
    block.set_gain_db(1, 20)
    block.set_doppler(1, 0.1)
    block.set_esn0_db(10)
    _, messages = run(block, sent, [[0], [50]])
    first, second = sorted(messages, key=lambda message: message["user"])
    assert (first["sample"], second["sample"]) == (block.latency(), block.latency() + 50)
    assert (first["cfo"].max(), second["cfo"].min()) == (0, 0.25)
    np.testing.assert_allclose(abs(second["response"]), 10, rtol=1e-5)
    np.testing.assert_allclose(second["noise_power"], 0.1, rtol=1e-5)
