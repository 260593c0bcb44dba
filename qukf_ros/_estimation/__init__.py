"""The filters, and the Estimator that feeds them in time order."""
