#pragma once

#include <gnuradio/ofdma/link.h>
#include <gnuradio/sync_block.h>

#include <string>

namespace gr::ofdma {

/// Numbered text packets that fill one user's frames, for demonstrations and tests. A packet reads
/// "user 1 packet 42 " and goes on with seeded letters.
///
/// Output: bytes, with each packet's length in the tag `packet_len_tag`. It goes to a User
/// Transmitter with the same tag, which sets the pace. Every run counts from 0.
class packet_source : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<packet_source>;

    /// Ends after `count` packets; never, if that is 0.
    static sptr make(const link_spec& link,
                     int user,
                     std::int64_t count = 0,
                     std::uint64_t seed = 0,
                     const std::string& packet_len_tag = "packet_len");

    /// What the packet of that number holds, for checking what is received.
    virtual std::string payload(std::uint64_t number) const = 0;
};

} // namespace gr::ofdma
