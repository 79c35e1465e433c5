"""The version of the code, recorded in everything it stores."""

VERSION = "0.2.0"
