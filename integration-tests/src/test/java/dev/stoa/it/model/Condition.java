package dev.stoa.it.model;

import static dev.stoa.client.Expr.column;

import dev.stoa.client.Expr;

/** A filter, as SQL, the SDK and the model each state it. */
record Condition(Condition.Kind kind, int value) {
  enum Kind {
    ALL,
    ID_IS,
    ID_BELOW,
    N_ABOVE,
    N_IS_NOT,
    N_IS_NULL,
    S_IS
  }

  static String text(int value) {
    return "v" + value % 4;
  }

  String sql() {
    return switch (kind) {
      case ALL -> "";
      case ID_IS -> " WHERE id = " + value;
      case ID_BELOW -> " WHERE id < " + value;
      case N_ABOVE -> " WHERE n > " + value;
      case N_IS_NOT -> " WHERE n <> " + value;
      case N_IS_NULL -> " WHERE n IS NULL";
      case S_IS -> " WHERE s = '" + text(value) + "'";
    };
  }

  Expr expression() {
    return switch (kind) {
      case ALL -> column("id").isNotNull();
      case ID_IS -> column("id").eq(value);
      case ID_BELOW -> column("id").lt(value);
      case N_ABOVE -> column("n").gt(value);
      case N_IS_NOT -> column("n").ne(value);
      case N_IS_NULL -> column("n").isNull();
      case S_IS -> column("s").eq(text(value));
    };
  }

  boolean holds(Item item) {
    return switch (kind) {
      case ALL -> true;
      case ID_IS -> item.id() == value;
      case ID_BELOW -> item.id() < value;
      case N_ABOVE -> item.n() != null && item.n() > value;
      case N_IS_NOT -> item.n() != null && item.n() != value;
      case N_IS_NULL -> item.n() == null;
      case S_IS -> text(value).equals(item.s());
    };
  }
}
