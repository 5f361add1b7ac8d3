/**
 * Carries out INSERT, UPSERT, UPDATE and DELETE. Each is a {@link WritePlan}: queries that read at
 * one snapshot, and a write that fails if one of its rows has changed since. {@link Writer} runs
 * the plan until it commits. Values reach their columns through an {@link Assignment}.
 */
@NullMarked
package dev.stoa.sql.write;

import org.jspecify.annotations.NullMarked;
