package dev.stoa.load;

/** Hears how a load is going, one call at a time. */
public interface LoadProgress {
  /** Hears nothing. */
  LoadProgress NONE = (phase, doneBytes, totalBytes) -> {};

  /** What a load is doing. Each phase but the last is one pass over the input. */
  enum Phase {
    INFERRING,
    LOADING,
    FINDING_DUPLICATE,
    COMMITTING
  }

  void update(Phase phase, long doneBytes, long totalBytes);
}
