"""A model that is not shipped: two fields of a dark sector, and five parameters.

Its parameters have awkward names on purpose: `x` and `y` are also keywords of the plots.
"""

TEXT = r"""
description = "A dark scalar that takes over from another"
fields = ["chi", "a"]

[parameters]
y = { default = 1.5, description = "portal" }
mu2_a = { default = 80, unit = "GeV^2", above = 0 }
x = { default = 0.4, symbol = 'c_\chi' }
lambda_a = { default = 1, above = 0 }
Vev = { default = 24, unit = "GeV", above = 0, symbol = '\no_such_command{' }

[definitions]
mu2_chi = "0.13 * Vev**2"

[potential]
total = '''
(x * T**2 - mu2_chi) * chi**2 / 2 + 0.13 * chi**4 / 4 + (0.2 * T**2 - mu2_a) * a**2 / 2 + lambda_a * a**4 / 4
+ y * chi**2 * a**2 / 4 - 100 * pi**2 * T**4 / 90
'''

[derived.mass2]
value = "y * Vev**2 / 2 - mu2_a"
unit = "GeV^2"
limit = 200
"""
