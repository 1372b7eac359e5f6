"""A long clip, done in parts that outlive a run and can be spread over a cluster.

The filter starts afresh for each part, a little before it. So a part is the same whichever run or
machine makes it, and nothing has to be known of the filter's state.
"""
