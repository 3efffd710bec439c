package io.vmarena.bench.compare;

/**
 * One case's result, in millions of operations a second.
 *
 * @param garbage heap bytes per operation
 */
record Rate(double mean, double slowestFork, double fastestFork, int forks, double garbage) {}
