#include "bindings.h"

#include <gnuradio/ofdma/overflow_counter.h>
#include <gnuradio/ofdma/packet_source.h>
#include <gnuradio/ofdma/user_transmitter.h>

namespace gr::ofdma::bindings {
namespace {

void bind_user_transmitter(py::module_& module)
{
    py::class_<user_transmitter, gr::block, gr::basic_block, user_transmitter::sptr>(
        module, "user_transmitter",
        "Packets in, on port `packets` or as bytes tagged `packet_len_tag`; IQ per antenna out.")
        .def(py::init([](const link_spec& link, int user, const std::string& packet_len_tag,
                         int gap, bool continuous, const std::string& burst_len_tag,
                         std::optional<double> start_time, double timing_advance) {
                 return user_transmitter::make(link, user,
                                               { packet_len_tag, gap, continuous, burst_len_tag,
                                                 start_time, timing_advance });
             }),
             "link"_a, "user"_a, py::kw_only(), "packet_len_tag"_a = "", "gap"_a = 0,
             "continuous"_a = false, "burst_len_tag"_a = "", "start_time"_a = py::none(),
             "timing_advance"_a = 0.0)
        .def("capacity", &user_transmitter::capacity, "The longest packet, in bytes.")
        .def("packets_sent", &user_transmitter::packets_sent)
        .def("packets_refused", &user_transmitter::packets_refused)
        .def("set_start_time", &user_transmitter::set_start_time, "seconds"_a)
        .def("set_pps_time", &user_transmitter::set_pps_time, "seconds"_a)
        .def("set_timing_advance", &user_transmitter::set_timing_advance, "samples"_a);
}

void bind_packet_source(py::module_& module)
{
    py::class_<packet_source, gr::sync_block, gr::block, gr::basic_block, packet_source::sptr>(
        module, "packet_source",
        "Numbered text packets that fill a user's frames, as tagged bytes.")
        .def(py::init(&packet_source::make), "link"_a, "user"_a, "count"_a = 0, "seed"_a = 0,
             "packet_len_tag"_a = "packet_len")
        .def(
            "payload",
            [](const packet_source& source, std::uint64_t number) {
                return py::bytes(source.payload(number));
            },
            "number"_a, "What the packet of that number holds.");
}

void bind_overflow_counter(py::module_& module)
{
    py::class_<overflow_counter, gr::sync_block, gr::block, gr::basic_block,
               overflow_counter::sptr>(module, "overflow_counter",
                                       "Counts a radio's overflows from its `rx_time` tags.")
        .def(py::init(&overflow_counter::make), "sample_rate"_a)
        .def("samples", &overflow_counter::samples)
        .def("overflows", &overflow_counter::overflows)
        .def("lost_samples", &overflow_counter::lost_samples);
}

const part radio_blocks_part(stage::blocks, [](py::module_& module) {
    bind_user_transmitter(module);
    bind_packet_source(module);
    bind_overflow_counter(module);
});

} // namespace
} // namespace gr::ofdma::bindings
