'[Frequency Tracking]': []
