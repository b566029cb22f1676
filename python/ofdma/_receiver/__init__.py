"""The chain from IQ to packets, with a choice of tracker and detector."""
