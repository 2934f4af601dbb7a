/* The lines of a hosts file: an address, names, and perhaps a comment. */
#ifndef BLOOM_HOSTS_H
#define BLOOM_HOSTS_H

#include "fields.h"

/* Both take a line without the blanks around it. */

/* Returns the names of a line, for bloom_take_word(). */
BloomSpan bloom_host_names(BloomSpan line);

/* Whether a line is such as a hosts file begins with: it sends domains, or localhost, to no
 * machine or to this one. A line with any other address is as likely to be from a log. */
bool bloom_begins_hosts_file(BloomSpan line);

#endif
