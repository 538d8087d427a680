"""The searches. A lane is a generator: it works for a slice, yields, and finds the news waiting when it resumes."""
