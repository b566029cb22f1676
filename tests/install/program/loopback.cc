// A C++ program on the installed library: one transmitter, wired straight to the receiver.

#include <gnuradio/ofdma/cp_removal_fft.h>
#include <gnuradio/ofdma/decoder.h>
#include <gnuradio/ofdma/frame_sync.h>
#include <gnuradio/ofdma/packet_sink.h>
#include <gnuradio/ofdma/packet_source.h>
#include <gnuradio/ofdma/parallel_sekf.h>
#include <gnuradio/ofdma/qrdm_detector.h>
#include <gnuradio/ofdma/user_transmitter.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <random>

namespace ofdma = gr::ofdma;

static ofdma::link_spec make_link()
{
    ofdma::user_spec user;
    for (int carrier = -24; carrier < 24; ++carrier) {
        user.carriers.push_back(carrier);
    }
    std::mt19937 random(1);
    user.training.resize(2 * user.carriers.size());
    for (auto& point : user.training) {
        point = random() % 2 ? 1.0F : -1.0F;
    }

    ofdma::link_spec link;
    link.fft_len = 64;
    link.cp_len = 16;
    link.data_symbols = 10;
    link.channel.max_delay = 4;
    link.users = { user };
    return link;
}

int main()
{
    const auto link = make_link();
    ofdma::transmitter_options options;
    options.packet_len_tag = "packet_len";
    options.gap = 200;

    const auto source = ofdma::packet_source::make(link, 0, 10);
    const auto tracker = ofdma::parallel_sekf::make(link);
    const auto detector = ofdma::qrdm_detector::make(link);
    const auto fft = ofdma::cp_removal_fft::make(link);
    const auto decoder = ofdma::decoder::make(link);
    const auto sink = ofdma::packet_sink::make();
    const std::vector<gr::block_sptr> chain{
        source,
        ofdma::user_transmitter::make(link, 0, options),
        ofdma::frame_sync::make(link),
        fft,
        detector,
        decoder,
    };

    const auto graph = gr::make_top_block("loopback");
    for (std::size_t i = 1; i < chain.size(); ++i) {
        graph->connect(chain[i - 1], 0, chain[i], 0);
    }
    graph->connect(fft, 0, tracker, 0);
    graph->connect(tracker, 0, detector, 1);
    graph->msg_connect(decoder, "packets", sink, "packets");
    graph->run();

    int intact = 0;
    for (const auto& packet : sink->take()) {
        const std::string payload(packet.payload.begin(), packet.payload.end());
        intact += payload == source->payload(packet.frame);
    }
    std::cout << intact << " packets arrived intact\n";
}
