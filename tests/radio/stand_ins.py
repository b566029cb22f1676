"""Radios for tests. They take the calls of gr-uhd and gr-soapy, and note each rule that is broken.

The rules come from those modules' headers and sources. Time is simulated: it passes when the clock
is read and when samples move, so the tests do not depend on the machine's speed.
"""

import math
import time
from dataclasses import dataclass, field
from types import SimpleNamespace

import numpy as np
import pmt
from gnuradio import gr, uhd


@dataclass
class World:
    """What the next radio that is opened will be like, and what radios have done."""

    present: bool = True
    has_pps: bool = True
    locks: bool = True
    has_clock: bool = True  # of a Soapy radio
    boards: int = 1
    ppm: float = 0.0
    rate_step: float = 1.0  # the radio rounds its rate to this
    stalled: bool = False
    late_bursts: int = 0
    overflows: dict = field(default_factory=dict)  # samples lost, by the offset where they were
    air: list = field(default_factory=list)  # (true time, samples[antenna, n])
    broken_rules: list = field(default_factory=list)
    radios: list = field(default_factory=list)


class Device:
    """Pulses come at whole seconds of true time."""

    def __init__(self, world, ports, absent_message):
        if not world.present:
            raise RuntimeError(absent_message)
        world.radios.append(self)
        self.world, self.ports, self.streaming = world, ports, False
        self.rate, self.frequencies, self.gains = 1e6, [0.0] * ports, [0.0] * ports
        self.antennas = [None] * ports
        self.true_time = 10.3
        self.speed = 1 + world.ppm * 1e-6
        self.set_at, self.set_to = 0.0, 0  # the clock read `set_to` at true time `set_at`

    def rule(self, holds, text):
        if not holds:
            self.world.broken_rules.append(text)

    def take_rate(self, rate):
        self.rate = round(rate / self.world.rate_step) * self.world.rate_step

    def take_frequency(self, port, frequency):
        self.frequencies[port] = min(max(frequency, 70e6), 6e9)

    def take_antenna(self, port, name):
        if name not in ("TX/RX", "RX2"):
            raise RuntimeError(f"ValueError: Invalid antenna {name}")
        self.antennas[port] = name

    def clock_at(self, true_time):
        """(whole seconds, fraction)"""
        whole, fraction = divmod((true_time - self.set_at) * self.speed, 1)
        return self.set_to + int(whole), fraction

    def true_time_of(self, seconds, fraction):
        return self.set_at + (seconds - self.set_to + fraction) / self.speed


class Usrp(Device):
    def __init__(self, world, stream_args):
        absent = "LookupError: KeyError: No devices found for ----->\nEmpty Device Address"
        super().__init__(world, len(stream_args.channels), absent)
        self.rule(stream_args.cpu_format == "fc32", "the ports carry complex floats")
        self.channels = list(stream_args.channels)
        self.time_source, self.clock_source, self.time_is_set = None, None, False

    def get_num_mboards(self):
        return self.world.boards

    def set_subdev_spec(self, spec, mboard=0):
        self.rule(not any(self.frequencies), "a subdevice is chosen before it is tuned")

    def set_clock_source(self, source, mboard=0):
        self.clock_source = source

    def set_time_source(self, source, mboard=0):
        self.time_source = source

    def get_mboard_sensor_names(self, mboard=0):
        return ["ref_locked"]

    def get_mboard_sensor(self, name, mboard=0):
        self.rule(name == "ref_locked", "only listed sensors can be read")
        return SimpleNamespace(to_bool=lambda: self.world.locks)

    def set_samp_rate(self, rate):
        self.rule(not self.time_is_set, "a new rate may change the clock, so it precedes the time")
        self.take_rate(rate)

    def get_samp_rate(self):
        return self.rate

    def set_center_freq(self, freq, chan=0):
        self.take_frequency(chan, freq)

    def get_center_freq(self, chan=0):
        return self.frequencies[chan]

    def set_gain(self, gain, chan=0):
        self.gains[chan] = min(gain, 76)

    def get_gain(self, chan=0):
        return self.gains[chan]

    def set_antenna(self, ant, chan=0):
        self.take_antenna(chan, ant)

    def set_time_now(self, time_spec, mboard=0):
        self.time_is_set = True
        self.set_at = self.true_time - time_spec.get_frac_secs()
        self.set_to = time_spec.get_full_secs()

    def set_time_unknown_pps(self, time_spec):
        if not (self.world.has_pps and self.time_source):
            raise RuntimeError("RuntimeError: Board 0 may not be getting a PPS signal!")
        self.rule(time_spec.get_frac_secs() == 0, "the grid needs pulses near whole seconds")
        self.time_is_set = True
        self.set_at, self.set_to = math.floor(self.true_time) + 2, time_spec.get_full_secs()
        self.true_time = self.set_at + 0.01

    def get_time_now(self, mboard=0):
        self.true_time += 0 if self.streaming else 0.2
        return uhd.time_spec(*self.clock_at(self.true_time))

    def get_time_last_pps(self, mboard=0):
        pulse = math.floor(self.true_time)
        if pulse == self.set_at:  # latched from the clock as it was before
            return uhd.time_spec(123.456)
        return uhd.time_spec(*self.clock_at(pulse))


class Soapy(Device):
    def __init__(self, world, kind, nchan, tune_args, other_settings):
        super().__init__(world, nchan, "SoapySDR::Device::make() no match")
        self.rule(kind == "fc32", "the ports carry complex floats")
        self.rule({len(tune_args), len(other_settings)} <= {1, nchan}, "one entry, or one each")
        self.automatic_gain = [True] * nchan

    def set_clock_source(self, clock_source):
        self.clock_source = clock_source

    def set_sample_rate(self, channel, sample_rate):
        if sample_rate > 20e6:
            raise ValueError(f"source: Unsupported sample rate ({sample_rate})")
        self.take_rate(sample_rate)

    def get_sample_rate(self, channel):
        return self.rate

    def set_frequency(self, channel, freq):
        self.take_frequency(channel, freq)

    def get_frequency(self, channel):
        return self.frequencies[channel]

    def has_gain_mode(self, channel):
        return True

    def set_gain_mode(self, channel, automatic):
        self.automatic_gain[channel] = automatic

    def set_gain(self, channel, gain):
        self.rule(not self.automatic_gain[channel], "automatic gain overrides a set gain")
        self.gains[channel] = gain if gain <= 76 else self.gains[channel]

    def get_gain(self, channel):
        return self.gains[channel]

    def set_antenna(self, channel, name):
        self.take_antenna(channel, name)


class Source(gr.sync_block):
    """Hears the world's air, moved by whole seconds to just after the start, over faint noise."""

    start_time = None
    tags_time = True

    def open_ports(self):
        gr.sync_block.__init__(self, "source", None, [np.complex64] * self.ports)
        self.position = 0  # lost samples included
        self.heard = []

    def start(self):
        self.rule(all(self.frequencies), "every channel is tuned")
        self.streaming = True
        self.begin = self.start_time or self.true_time
        first = min((at for at, _ in self.world.air), default=0)
        shift = math.ceil(self.begin + 0.01 - first)
        self.bursts = [
            (round((at + shift - self.begin) * self.speed * self.rate), samples)
            for at, samples in self.world.air
        ]
        return True

    def work(self, _, outputs):
        if self.world.stalled:
            time.sleep(0.005)
            return 0
        offset = self.nitems_written(0)
        self.position += self.world.overflows.get(offset, 0)
        self.true_time = self.begin + self.position / self.rate / self.speed
        if offset == 0 or offset in self.world.overflows:
            self.tag(offset)
        count = min([len(outputs[0]), *(at - offset for at in self.world.overflows if at > offset)])
        self.heard.append(self.samples(count))
        for output, samples in zip(outputs, self.heard[-1], strict=True):
            output[:count] = samples
        self.position += count
        return count

    def samples(self, count):
        noise = np.random.default_rng(self.position).standard_normal((self.ports, 2 * count), "f4")
        samples = 1e-3 * noise.view(np.complex64)
        for start, burst in self.bursts:
            at = start - self.position
            low, high = max(at, 0), min(at + burst.shape[1], count)
            if low < high:
                samples[:, low:high] += burst[:, low - at : high - at]
        return samples

    def tag(self, offset):
        seconds, fraction = self.clock_at(self.true_time)
        stamp = pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))
        for port in range(self.ports):
            if self.tags_time:
                self.add_item_tag(port, offset, pmt.intern("rx_time"), stamp)
            self.add_item_tag(port, offset, pmt.intern("rx_rate"), pmt.from_double(self.rate))


class UsrpSource(Usrp, Source):
    def __init__(self, world, device_addr, stream_args):
        Usrp.__init__(self, world, stream_args)
        self.open_ports()

    def set_start_time(self, time):
        self.start_time = self.true_time_of(time.get_full_secs(), time.get_frac_secs())

    def start(self):
        self.rule((self.start_time or 0) > self.true_time, "channels start together, at a set time")
        return Source.start(self)


class SoapySource(Soapy, Source):
    def __init__(
        self, world, device, type, nchan, dev_args, stream_args, tune_args, other_settings
    ):
        Soapy.__init__(self, world, type, nchan, tune_args, other_settings)
        self.tags_time = world.has_clock
        self.open_ports()


class Sink(gr.sync_block):
    def open_ports(self):
        gr.sync_block.__init__(self, "sink", [np.complex64] * self.ports, None)

    def start(self):
        self.rule(all(self.frequencies), "every channel is tuned")
        self.streaming = True
        return True

    def work(self, inputs, _):
        time.sleep(0.001 if self.nitems_read(0) else 0.05)  # first, let the packets queue up
        if self.world.stalled:
            return 0
        samples = np.array(inputs)
        self.rule(abs(samples).max() < 1, "samples stay within full scale")
        return self.send(samples)


class UsrpSink(Usrp, Sink):
    """In the mode of tagged streams, in which tx_sob and tx_eob are ignored."""

    last_packet_end = 0

    def __init__(self, world, device_addr, stream_args, tsb_tag_name=""):
        Usrp.__init__(self, world, stream_args)
        self.open_ports()
        self.length_tag, self.missing, self.busy_until = tsb_tag_name, 0, 0
        self.message_port_register_out(pmt.intern("async_msgs"))

    def send(self, samples):
        count = samples.shape[1]
        tags = {}  # only those of the first port count
        for tag in self.get_tags_in_window(0, 0, count):
            at = tag.offset - self.nitems_read(0)
            tags.setdefault(at, {})[pmt.symbol_to_string(tag.key)] = tag.value
        if not self.missing:
            first = tags.pop(0, {})
            if not {self.length_tag, "tx_time"} <= set(first):
                self.rule(False, "each sample is in a burst that has a length (tG) and a time")
                return count
            self.begin_burst(pmt.to_long(first[self.length_tag]), first["tx_time"])
        count = min(count, self.missing)
        inside = {key for at, keys in tags.items() if at < count for key in keys}
        self.rule(not inside & {self.length_tag, "tx_time"}, "no burst cuts into another (tP)")
        self.pieces.append(samples[:, :count])
        self.missing -= count
        if not self.missing:
            self.end_burst(np.hstack(self.pieces))
        return count

    def begin_burst(self, length, stamp):
        seconds, fraction = pmt.tuple_ref(stamp, 0), pmt.tuple_ref(stamp, 1)
        self.rule(pmt.is_uint64(seconds) and pmt.is_real(fraction), "tx_time is (uint64, double)")
        self.rule(0 <= pmt.to_double(fraction) < 1, "the second part of tx_time is a fraction")
        self.burst_time = self.true_time_of(pmt.to_uint64(seconds), pmt.to_double(fraction))
        self.rule(self.burst_time > max(self.true_time, self.busy_until), "no burst is late (L)")
        self.busy_until = self.burst_time + length / self.rate / self.speed
        self.true_time = max(self.true_time, self.burst_time - 0.05)  # the radio's buffer
        self.missing, self.pieces = length, []

    def end_burst(self, burst):
        late = self.world.late_bursts > 0
        self.world.late_bursts -= late
        if burst.any() and not late:
            self.world.air.append((self.burst_time, burst))
            self.last_packet_end = self.busy_until
        event = pmt.list1(pmt.intern("time_error" if late else "burst_ack"))
        details = pmt.dict_add(pmt.make_dict(), pmt.intern("event_code"), event)
        message = pmt.cons(pmt.intern("uhd_async_msg"), details)
        self.message_port_pub(pmt.intern("async_msgs"), message)

    def stop(self):
        self.rule(
            self.true_time > self.last_packet_end, "the radio's buffer empties before it closes"
        )
        return True


class SoapySink(Soapy, Sink):
    """With no length tag set, it sends one unbroken stream and ignores every tag."""

    def __init__(
        self, world, device, type, nchan, dev_args, stream_args, tune_args, other_settings
    ):
        Soapy.__init__(self, world, type, nchan, tune_args, other_settings)
        self.open_ports()

    def send(self, samples):
        if samples.any():
            self.world.air.append((self.true_time, samples))
        self.true_time += samples.shape[1] / self.rate
        return samples.shape[1]
