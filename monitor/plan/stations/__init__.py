"""How many test stations and spares a fleet needs."""
