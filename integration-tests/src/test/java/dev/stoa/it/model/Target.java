package dev.stoa.it.model;

/** The model's tables. Both have the columns of an {@link Item}. */
enum Target {
  KEYED("id INT PRIMARY KEY", 4),
  KEYLESS("id INT NOT NULL", 2);

  private final String idColumn;
  private final int tablets;

  Target(String idColumn, int tablets) {
    this.idColumn = idColumn;
    this.tablets = tablets;
  }

  String definition() {
    return "("
        + idColumn
        + ", n BIGINT, s VARCHAR) WITH (tablets = "
        + tablets
        + ", auto_clean = false)";
  }
}
