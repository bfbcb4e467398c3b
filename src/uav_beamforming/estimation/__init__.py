"""What the controller believes: screened sensor samples, the predicted pose, and the table of users."""
