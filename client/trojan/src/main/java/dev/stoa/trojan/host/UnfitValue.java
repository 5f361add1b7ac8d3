package dev.stoa.trojan.host;

/** A column holds a value that Stoa's type lacks, such as an infinite date. */
public final class UnfitValue extends Unsuited {
  private static final long serialVersionUID = 1L;

  private final int attribute;

  UnfitValue(HostColumn column) {
    super(
        "column %s has a value that no %s holds",
        TableName.quote(column.name()), column.storedType());
    this.attribute = column.attribute();
  }

  public int attribute() {
    return attribute;
  }
}
