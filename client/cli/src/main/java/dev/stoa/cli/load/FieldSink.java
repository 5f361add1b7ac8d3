package dev.stoa.cli.load;

/** Takes the fields of one piece, record by record. */
interface FieldSink {
  /**
   * Takes a field, whose characters are valid only during the call.
   *
   * @param field its position in the file's header
   */
  void field(int field, char[] text, int start, int length, boolean quoted);

  /** Ends a record that had every field of the header. */
  void endRecord(long line);
}
