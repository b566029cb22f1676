#include "bindings.h"

#include "blocks/frame_stream.h"
#include "blocks/message_tap.h"
#include "capture/recording_reader.h"
#include "capture/sigmf_writer.h"

#include <gnuradio/ofdma/capture_sink.h>
#include <gnuradio/ofdma/capture_source.h>

#include <system_error>

namespace gr::ofdma::bindings {
namespace {

template <class Sample>
std::vector<Sample*> rows_of(Sample* first, py::ssize_t rows, py::ssize_t columns)
{
    std::vector<Sample*> starts(rows);
    for (py::ssize_t row = 0; row < rows; ++row) {
        starts[row] = first + row * columns;
    }
    return starts;
}

/// File names need not be UTF-8.
py::str with_file_name(const char* message)
{
    return py::reinterpret_steal<py::str>(PyUnicode_DecodeFSDefault(message));
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 sets the signature
void raise_os_error(std::exception_ptr thrown)
{
    try {
        std::rethrow_exception(thrown);
    } catch (const std::system_error& error) {
        const auto text = with_file_name(error.what());
        PyErr_SetObject(PyExc_OSError, py::make_tuple(error.code().value(), text).ptr());
    }
}

void bind_specs(py::module_& module)
{
    py::class_<byte_range>(module, "ByteRange").def(py::init<std::uint64_t, std::uint64_t>());
    py::class_<time_mark>(module, "TimeMark").def(py::init<std::uint64_t, std::uint64_t, double>());
    py::class_<sample_file>(module, "SampleFile")
        .def(py::init<std::string, std::string, int, std::vector<byte_range>>());
    py::class_<recording_spec>(module, "RecordingSpec")
        .def(py::init<std::vector<sample_file>, double, std::vector<time_mark>, bool>());
    py::class_<sigmf_spec>(module, "SigmfSpec")
        .def(py::init<std::string, std::string, int, std::string, std::string>());
}

void bind_kernels(py::module_& module)
{
    module.def("read_recording", [](const recording_spec& recording, double rate, int limit) {
        recording_reader reader(recording, rate);
        array<cfloat> samples({ reader.antennas(), limit });
        const auto rows = rows_of(samples.mutable_data(), reader.antennas(), limit);
        const int count = reader.read(limit, rows.data());
        return py::make_tuple(samples, count);
    });
    py::class_<sigmf_writer>(module, "SigmfWriter")
        .def(py::init<sigmf_spec>())
        .def("write",
             [](sigmf_writer& writer, const array<cfloat>& samples) {
                 require(samples.ndim() == 2 && samples.shape(0) == writer.channels(),
                         "samples must have one row for each of ", writer.channels(), " antennas");
                 const auto rows = rows_of(samples.data(), samples.shape(0), samples.shape(1));
                 writer.write(samples.shape(1), rows.data());
             })
        .def("mark_time", &sigmf_writer::mark_time)
        .def("commit", &sigmf_writer::commit)
        .def("discard", &sigmf_writer::discard)
        .def("samples", &sigmf_writer::samples);
}

template <class Block>
using sync_block_class =
    py::class_<Block, gr::sync_block, gr::block, gr::basic_block, typename Block::sptr>;

void bind_blocks(py::module_& module)
{
    sync_block_class<capture_source>(module, "capture_source")
        .def(py::init(&capture_source::make))
        .def("step", &capture_source::step)
        .def("samples_read", &capture_source::samples_read)
        .def("unused_bytes", &capture_source::unused_bytes)
        .def("pipe_heads", [](const capture_source& source) {
            py::list heads;
            for (const auto& head : source.pipe_heads()) {
                heads.append(py::bytes(head));
            }
            return heads;
        });
    sync_block_class<capture_sink>(module, "capture_sink").def(py::init(&capture_sink::make));
}

void bind_supervision(py::module_& module)
{
    py::class_<message_tap, gr::block, gr::basic_block, message_tap::sptr>(module, "message_tap")
        .def(
            py::init([](int capacity) { return gnuradio::make_block_sptr<message_tap>(capacity); }))
        .def("keep_one_in", &message_tap::keep_one_in)
        .def("take", &message_tap::take);
    module.def("take_fault", [] { return with_file_name(take_fault().c_str()); });
}

const part capture_part(stage::blocks, [](py::module_& module) {
    py::register_local_exception_translator(raise_os_error);
    bind_specs(module);
    bind_kernels(module);
    bind_blocks(module);
    bind_supervision(module);
});

} // namespace
} // namespace gr::ofdma::bindings
