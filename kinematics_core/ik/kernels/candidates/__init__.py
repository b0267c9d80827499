"""The methods that propose solutions."""
