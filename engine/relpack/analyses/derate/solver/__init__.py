"""The numerical methods of a derating study: FORM, sampling and optimisation.

These terms are used throughout:
- A *stress* is a condition that is random, or whose mean may be moved. One with bounds is a *design variable*.
- A *row* stands for one part of a design's line. All parts of a line are alike, so each line needs only one row.
- An *entry* is one way in which a row can fail: its steady rate, or one wear-out model.
- A row's *slots* list the stresses that its models read.
- A stress's *normal score* is the standard normal value that has the same cumulative probability.
- A part *falls short* when its reliability at the end of the mission is below the requirement.
- *FORM*, the first-order reliability method, finds the most likely stresses at which a part falls short. Their
  distance from the median stresses, in standard deviations, is the part's *reliability index*, beta.
"""
