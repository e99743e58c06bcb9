"""What the browser shows. Users' text goes only into components that show it as text."""
