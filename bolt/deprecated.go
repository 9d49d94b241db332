package bolt

import "context"

// Draft is the former name of StagedBuild.
//
// Deprecated: Use [StagedBuild].
type Draft = StagedBuild

// Draft is the former name of Stage.
//
// Deprecated: Use [Snapshot.Stage].
func (s *Snapshot) Draft(ctx context.Context) *Draft { return s.Stage(ctx) }
