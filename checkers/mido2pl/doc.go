// Package mido2pl checks the properties that Armendáriz and others prove of the
// MidO2PL replication protocol: Properties 1 and 2, Lemmas 1 to 3 and Theorem 1.
//
// The anomalies have the properties' names:
//
//   - property-1: a transaction's status changed in a way that the protocol does not allow.
//   - property-2: a site's status disagrees with the master's, or a delivered decision had no effect.
//   - lemma-1: a commit never reached some site.
//   - lemma-2: an abort never reached some site, although the write set had been sent.
//   - lemma-3: a commit did not follow from a write set and a ready for each site.
//   - theorem-1: the union of the sites' serialization graphs has a cycle.
//
// Property 3 and the later lemmas are steps towards Theorem 1, and have no check of their own.
//
// A read from a snapshot conflicts with nothing, so under mido2pl-si, theorem-1 checks only the
// order of writes. Such a read gives its snapshot's stamp, and is the anomaly snapshot-read unless
// it got the result of the site's writes up to that stamp.
package mido2pl
