"""Tables and arrays in, Plotly figures out."""
