package dev.stoa.node.appendix;

import dev.stoa.core.type.Column;
import dev.stoa.core.vector.Vector;
import java.util.List;

/** What some appendix files change in a tablet's body, as of one snapshot. */
public interface Changes {
  /** The newest value of one column for each of some ascending oids. */
  final class Cells {
    private final long[] oids;
    private final Vector values;

    /** Takes a long, wide, double or plain vector. */
    public Cells(long[] oids, Vector values) {
      this.oids = oids;
      this.values = values;
    }

    public long[] oids() {
      return oids;
    }

    public Vector values() {
      return values;
    }
  }

  /** Returns false only if no cell of the column has changed in the range. */
  boolean mayChange(int columnId, OidRange range);

  /** Returns a column's changed cells, those of inserted rows included. */
  Cells cells(Column column, OidRange range);

  /** Returns the oids of inserted rows, ascending, whether or not they were deleted afterwards. */
  long[] inserted(OidRange range);

  /** Returns the oids of deleted rows, ascending. */
  long[] deleted(OidRange range);

  /** Returns ascending ranges of at most a page of oids that cover all inserted rows. */
  List<OidRange> insertedRanges();

  /** Returns a number of rows, at least 1, any of which in the range have about so many bytes. */
  int rowsWithin(OidRange range, long maxBytes);
}
