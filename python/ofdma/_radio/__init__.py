"""Base station and users on UHD or SoapySDR radios. None of this has met hardware."""
