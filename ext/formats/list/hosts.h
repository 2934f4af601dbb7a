/* The lines of a hosts file: an address, names, and perhaps a comment. */
#ifndef BLOOM_HOSTS_H
#define BLOOM_HOSTS_H

#include "fields.h"

/* Both take a line without the blanks around it. */

/* Returns the names of a line, for bloom_take_word(). */
BloomSpan bloom_host_names(BloomSpan line);

/* Whether a line only sends domains, or localhost, to no machine or to this one. A line with any
 * other address or word is as likely to be from a log. */
bool bloom_is_hosts_line(BloomSpan line);

#endif
