package dev.stoa.sql.statement;

import java.util.List;

/** A statement that can say what it would do, but has no part that could run without effects. */
interface Explainable extends Statement {
  List<String> explain(Context context);
}
