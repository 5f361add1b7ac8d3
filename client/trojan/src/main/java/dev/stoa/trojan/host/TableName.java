package dev.stoa.trojan.host;

/** A table as its host spells it. */
public record TableName(String schema, String name) {
  public static String quote(String identifier) {
    return '"' + identifier.replace("\"", "\"\"") + '"';
  }

  /** Returns the name for use in SQL. */
  @Override
  public String toString() {
    return quote(schema) + "." + quote(name);
  }
}
