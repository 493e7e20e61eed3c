"""The functions behind `import evoplan`. Each command calls one of them."""
