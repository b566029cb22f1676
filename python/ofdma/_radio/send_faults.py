"""Counts the faults that a USRP sink reports on its port `async_msgs`."""

from typing import Any

import pmt
from gnuradio import gr

_NAMES = {
    "time_error": "late burst",
    "underflow": "underflow",
    "underflow_in_packet": "underflow",
    "seq_error": "transport error",
    "seq_error_in_burst": "transport error",
}


class SendFaults(gr.basic_block):
    def __init__(self) -> None:
        super().__init__("send_faults", None, None)
        self.counts = dict.fromkeys(_NAMES.values(), 0)
        self._events = pmt.intern("event_code")
        self._acknowledged = pmt.list1(pmt.intern("burst_ack"))
        self.message_port_register_in(pmt.intern("async_msgs"))
        self.set_msg_handler(pmt.intern("async_msgs"), self.count)

    def count(self, message: Any) -> None:
        """`message` is (uhd_async_msg . dictionary), whose event_code is a list of symbols."""
        events = pmt.dict_ref(pmt.cdr(message), self._events, self._acknowledged)
        if not pmt.equal(events, self._acknowledged):  # which comes after every burst
            for event, name in _NAMES.items():
                self.counts[name] += pmt.list_has(events, pmt.intern(event))
