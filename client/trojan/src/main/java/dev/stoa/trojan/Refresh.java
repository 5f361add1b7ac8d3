package dev.stoa.trojan;

/** What a refresh did. */
public interface Refresh {
  /** Returns whether it read the whole table again, as after a change of its definition. */
  boolean rebuilt();

  /** Returns how many recorded changes it took in. */
  long changes();

  int segmentsWritten();
}
