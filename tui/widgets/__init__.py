"""What both apps draw with. A pane draws what it is given."""
