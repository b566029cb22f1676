#include "bindings.h"

#include <map>

namespace gr::ofdma::bindings {
namespace {

auto& parts()
{
    static std::multimap<stage, void (*)(py::module_&)> all;
    return all;
}

} // namespace

part::part(stage when, void (*bind)(py::module_&)) { parts().emplace(when, bind); }

PYBIND11_MODULE(_native, module)
{
    py::module_::import("gnuradio.gr"); // registers the base classes of our blocks
    module.attr("pybind11_version") =
        std::to_string(PYBIND11_VERSION_MAJOR) + "." + std::to_string(PYBIND11_VERSION_MINOR);
    for (const auto& [when, bind] : parts()) {
        bind(module);
    }
}

} // namespace gr::ofdma::bindings
