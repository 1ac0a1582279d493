"""What one robot knows and does. No I/O: values and the time go in, values come out."""
