"""The term language: XCSP3's functional syntax, such as `eq(add(x,1),y)`, with global constraints added.

`syntax`, `parsing` and `kinds` are about the terms themselves. `translation` and `decomposition` lead from a
term to a model. `evaluation` and `definitions` serve the checkers, and share nothing with those two.
"""
