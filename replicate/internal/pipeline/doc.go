// Package pipeline takes a selection of cells from the command line to result files, or to a
// comparison with them. Every command that does so goes through the same steps, in this order:
//
//  1. Plan. The selection becomes a numbered list of cells, the same on every machine. A model
//     file in it is read once, and becomes a scenario.
//  2. Claim. The output folder is locked and checked, so that whatever would keep the results
//     from being saved is known before anything is solved.
//  3. Recall. The cells that this build has already solved are read from their journals.
//  4. Solve. The others are solved, and each is added to a journal as it finishes.
//  5. Assemble. What the cells gave becomes records, in the order of the plan.
//  6. Save. The result files, the figures and the report are replaced together.
//
// The commands differ in the steps that they leave out or put something in place of:
//
//	             Plan          Claim           Recall        Solve          Assemble  Save
//	run          yes           yes             on --resume   here           yes       yes
//	run --shard  yes           its journal     on --resume   its share      -         -
//	run --slurm  yes           yes             on --resume   as shards      yes       yes
//	merge        the shards'   yes             the shards    -              yes       yes
//	check        yes           the baseline    -             no journal     yes       compare
//
// A merge claims its folder only after reading the shards, since their selection decides which
// folder that is. A dry run stops before Solve, and claims nothing.
//
// Steps 5 and 6 know cells only by their numbers, not by where or when they were solved. That is
// why a resumed, sharded or merged run writes the same files as an unbroken one.
//
// The steps are in steps.go, and each command has a file that strings them together. Packages
// runner, sweep, slurm, publish and gate do the work of a step; nothing here prints.
package pipeline
