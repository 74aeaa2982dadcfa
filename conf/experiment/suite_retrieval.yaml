# A released name.
same_as: [retrieval_leaderboard]
