package io.vmarena.bench.compare;

/** One contender in one table. */
record Case(Table table, String contender) {}
