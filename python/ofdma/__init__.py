"""A real-time receiver for the multi-user MIMO-OFDMA uplink."""
