"""Tables and Open-PSA XML to and from domain types."""
