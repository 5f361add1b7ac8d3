package dev.stoa.formats.record;

import dev.stoa.formats.file.Place;

/** Some whole records of a file, numbered from zero. Any thread may parse it, one at a time. */
public interface Piece {
  int records();

  long heapBytes();

  /** Returns by how many of the file's own bytes it advances the load. */
  long fileBytes();

  Place place(int record);

  /** Returns a record as it was written, or as near to that as text can be. */
  String text(int record);

  void parse(RecordSink sink);
}
