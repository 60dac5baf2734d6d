"""What may be sent. `gate` makes every `Order`, once `review` has judged the change as a whole."""
