package dev.stoa.coordinator.evolution;

import dev.stoa.proto.format.TableEntry;
import java.util.List;

/**
 * One evolution of particular tables. Its constructor resolves names in a state of the catalog, and
 * fails if the request is wrong. An instance serves one attempt, so it may remember its rounds.
 */
interface Operator {
  /** Returns the tables that it reads. */
  List<TableEntry> inputs();

  /** Returns the names of the tables that it makes. A change of a table names that table. */
  List<String> outputs();

  /** Returns what it would do, as sentences for people. */
  List<String> explain();

  /**
   * Has the nodes write every tablet of every output, with the rows of this round. After the first
   * round they should work only on what has changed.
   */
  void run(Round round);
}
