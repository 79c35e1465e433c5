"""The bounce of one field by overshoot and undershoot, which shares nothing with the solver's descent."""

import math

from scipy.integrate import solve_ivp


def shot_action(force, barrier, farthest, d=3):
    """S_d for V' = `force`, with the false vacuum at 0 and the bubble's centre between the two bounds."""

    def equation(r, y):
        field, speed, _ = y
        return speed, force(field) - (d - 1) * speed / r, r ** (d - 1) * speed**2 / 2

    def overshoots(_, y):
        return y[0]

    def turns_back(_, y):
        return y[1]

    overshoots.terminal = turns_back.terminal = True
    for _ in range(26):
        centre = math.sqrt(barrier * farthest)
        r = 1e-4 * math.sqrt(centre / abs(force(centre)))
        start = centre, force(centre) * r / d, 0.0
        shot = solve_ivp(
            equation, (r, 1e9 * r), start, "DOP853", events=(overshoots, turns_back), rtol=1e-8, atol=1e-12
        )
        barrier, farthest = (barrier, centre) if shot.t_events[0].size else (centre, farthest)
    # By Derrick's scaling, the action is 2/d of the gradient energy.
    return 2 / d * {3: 4 * math.pi, 4: 2 * math.pi**2}[d] * shot.y[2, -1]
